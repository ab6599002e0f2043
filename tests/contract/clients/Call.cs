// Sends each call of the standard input through the generated client, and writes what went out and what came back.
using System;
using System.Collections;
using System.Linq;
using System.Net.Http;
using System.Reflection;
using System.Runtime.Serialization;
using System.Text.RegularExpressions;
using System.Threading;
using System.Threading.Tasks;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using Org.OpenAPITools.Model;

class Recorder : DelegatingHandler
{
    public string Sent;

    public Recorder() : base(new HttpClientHandler { UseProxy = false }) { }

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken token)
    {
        Sent = await request.Content.ReadAsStringAsync();
        return await base.SendAsync(request, token);
    }
}

static class Call
{
    // The value as a programmer would write it: by the models' constructors, with their defaults.
    static object Build(Type type, JToken json)
    {
        if (json.Type == JTokenType.Null) return null;
        if (type == typeof(object)) return json;
        if (type.IsSubclassOf(typeof(AbstractOpenAPISchema)))
        {
            var form = type.GetConstructors()
                .SelectMany(each => each.GetParameters())
                .First(each => each.ParameterType.IsClass == json is JContainer).ParameterType;
            return Activator.CreateInstance(type, Build(form, json));
        }
        if (typeof(IDictionary).IsAssignableFrom(type))
        {
            var entries = (IDictionary)Activator.CreateInstance(type);
            foreach (var entry in (JObject)json) entries[entry.Key] = Build(type.GetGenericArguments()[1], entry.Value);
            return entries;
        }
        if (json is JArray)
        {
            var items = (IList)Activator.CreateInstance(type);
            foreach (var item in json) items.Add(Build(type.GetGenericArguments()[0], item));
            return items;
        }
        if (!(json is JObject)) return JsonConvert.DeserializeObject(json.ToString(Formatting.None), type);
        var constructor = type.GetConstructors().Single();
        var arguments = constructor.GetParameters().Select(parameter =>
        {
            var property = type.GetProperties().Single(each => Plain(each.Name) == Plain(parameter.Name));
            var given = json[property.GetCustomAttribute<DataMemberAttribute>().Name];
            return given == null ? Default(parameter) : Build(parameter.ParameterType, given);
        });
        return constructor.Invoke(arguments.ToArray());
    }

    // The generator puts "var" before a reserved word.
    static string Plain(string name) => Regex.Replace(name, "^[Vv]ar(?=[A-Z])", "").ToLowerInvariant();

    static object Default(ParameterInfo parameter)
    {
        var type = Nullable.GetUnderlyingType(parameter.ParameterType) ?? parameter.ParameterType;
        var value = parameter.DefaultValue;
        return type.IsEnum && value != null ? Enum.ToObject(type, value) : value;
    }

    static void Main(string[] arguments)
    {
        var recorder = new Recorder();
        var client = new HttpClient(recorder);
        var methods = typeof(Call).Assembly.GetTypes().Where(type => type.IsClass).SelectMany(type => type.GetMethods()).ToList();
        var calls = JArray.Load(new JsonTextReader(Console.In) { DateParseHandling = DateParseHandling.None });
        foreach (var call in calls)
        {
            var method = methods.Single(each => each.Name == (string)call["method"]);
            var api = Activator.CreateInstance(method.DeclaringType, client, arguments[0], null);
            var values = method.GetParameters().Select(each => each.Position == 0 ? Build(each.ParameterType, call["body"]) : null);
            object result = null, error = null;
            try { result = method.Invoke(api, values.ToArray()); }
            catch (TargetInvocationException failure) { error = failure.InnerException.Message; }
            Console.WriteLine(JsonConvert.SerializeObject(new { sent = new JRaw(recorder.Sent), result, error }));
        }
    }
}
